"""Where vlab keeps a user's own things. Each can be moved by an environment variable."""

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    return Path(os.environ.get("VLAB_CACHE") or platformdirs.user_cache_dir("vlab", appauthor=False))


def config_folder() -> Path:
    return Path(os.environ.get("VLAB_HOME") or platformdirs.user_config_dir("vlab", appauthor=False))
