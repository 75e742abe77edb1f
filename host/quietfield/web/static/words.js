// The page's own words. What concerns a logger or a survey comes from the server, already in the language.

const WORDS = {
  otherLanguage: ["中文", "English"],
  alerts: ["Alerts", "告警"],
  noAlerts: ["No alerts.", "当前无告警。"],
  moreAlerts: ["And {} more. Loggers with alerts are listed first.", "另有 {} 条。有告警的采集器排在列表最前。"],
  history: ["History", "历史记录"],
  noHistory: ["Nothing yet.", "暂无记录。"],
  raised: ["Raised", "发生"],
  cleared: ["Cleared", "解除"],
  loggers: ["Loggers", "采集器"],
  search: ["Search by name", "按名称搜索"],
  noLoggers: ["No logger has been heard yet.", "尚未收到任何采集器的数据。"],
  noMatch: ["No logger has such a name.", "没有名称相符的采集器。"],
  logger: ["Logger", "采集器"],
  heard: ["Last heard", "最近联络"],
  battery: ["Battery", "电池"],
  panel: ["Panel", "太阳能板"],
  clock: ["Clock", "时钟"],
  backlog: ["Backlog", "待传"],
  flags: ["Flags", "标志"],
  noClock: ["None", "无授时"],
  online: ["Online", "在线"],
  sleeping: ["Sleeping", "休眠"],
  silent: ["Silent", "失联"],
  retired: ["Retired", "已停用"],
  commands: ["Commands", "指令"],
  ago: ["{} ago", "{}前"],
  units: [["s", "min", "h", "d"], ["秒", "分钟", "小时", "天"]],
  previous: ["Previous", "上一页"],
  next: ["Next", "下一页"],
  range: ["{}–{} of {}", "第 {}～{} 台，共 {} 台"],
  windows: ["Windows stored: {}", "已存数据窗 {} 个"],
  every: ["Uploads every {}", "每 {}上传一次"],
  spool: ["Spool {} %", "缓存 {}%"],
  humidity: ["Humidity {} %", "湿度 {}%"],
  pass: ["Pass", "合格"],
  fail: ["Fail", "不合格"],
  inconclusive: ["Inconclusive", "无法判定"],
  waiting: ["Waiting for data", "等待数据"],
  evaluating: ["Evaluating…", "正在评估…"],
  error: ["Cannot be evaluated", "无法评估"],
  surveys: ["Surveys", "场地测试"],
  noSurveys: [
    "To see a survey's running verdict here, start the server with --survey FILE.",
    "启动服务时加上 --survey 文件名，即可在此查看实时判定结果。",
  ],
  evaluated: ["as of {}", "截至 {}"],
  waitingFor: ["No data yet from {}.", "尚未收到 {} 的数据。"],
  clause: ["Clause", "条款"],
  value: ["Value", "测试值"],
  verdict: ["Verdict", "判定"],
  needs: ["Still needs", "尚需满足"],
  more: ["Show {} more", "展开其余 {} 项"],
  fewer: ["Show fewer", "收起"],
  complete: ["Nothing more is needed for this verdict.", "本判定无需再补充数据。"],
  undeclared: ["Test conditions not declared in the survey file: {}.", "另有 {} 项测试条件未声明。"],
  report: ["Report", "下载报告"],
  writing: ["Writing…", "正在生成…"],
  unreachable: [
    "The server does not answer. What you see is from {}.",
    "无法连接服务器，当前显示的是 {} 的状态。",
  ],
  neverReached: ["The server does not answer.", "无法连接服务器。"],
  behind: ["Catching up with the database. Alerts wait until then.", "正在读取数据库中的新数据，完成后再更新告警。"],
  earlier: ["Earlier", "向前"],
  later: ["Later", "向后"],
  zoomIn: ["Zoom in", "放大"],
  zoomOut: ["Zoom out", "缩小"],
  live: ["Live", "实时"],
  noCurves: ["No data in this stretch.", "该时段没有数据。"],
  hint: [
    "Drag across a curve to zoom. Red marks clipping. Times are in {}.",
    "在曲线上横向拖动可放大。红色表示限幅。时间为 {} 时区。",
  ],
};

function remembered() {
  try {
    return localStorage.getItem("quietfield-language");
  } catch {
    return null; // storage may be forbidden
  }
}

const asked = new URLSearchParams(location.search).get("lang") ?? remembered() ?? navigator.language;
export let lang = asked.startsWith("zh") ? "zh" : "en";

export function switchLanguage() {
  lang = lang === "zh" ? "en" : "zh";
  try {
    localStorage.setItem("quietfield-language", lang);
  } catch {
    // then it lasts until the page is left
  }
}

export function say(key, ...values) {
  const words = WORDS[key][lang === "zh" ? 1 : 0];
  return values.length ? words.replace(/\{\}/g, () => values.shift()) : words;
}

export function duration(seconds) {
  const at = [120, 7200, 172800, Infinity].findIndex((most) => seconds < most);
  return `${Math.floor(seconds / [1, 60, 3600, 86400][at])} ${say("units")[at]}`;
}

// Month, day and time in the browser's zone.
export function moment(when, withSeconds = false) {
  const date = new Date(when);
  const [month, day, ...time] = [
    date.getMonth() + 1, date.getDate(), date.getHours(), date.getMinutes(), date.getSeconds(),
  ].map((part) => String(part).padStart(2, "0"));
  return `${month}-${day} ${time.slice(0, withSeconds ? 3 : 2).join(":")}`;
}
