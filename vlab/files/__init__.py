"""Files: text as people save it, safe writes, TOML with line numbers, users' folders and attachments."""
