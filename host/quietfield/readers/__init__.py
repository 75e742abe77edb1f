"""Files as people save them, turned into text, tables and samples. No survey key or standard is known here.

`files` opens them and `text` decodes them. A table then goes through `splitting`, `layout` and `sorting` to
`table`, whose cells `numbers` and `clock` read. Every format of samples over time is a `track.Track`.
"""
