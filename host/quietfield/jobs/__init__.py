"""Whole jobs that a command or a public function does, each from the packages below."""
