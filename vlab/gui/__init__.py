"""The window. No other package imports Qt."""

import os

os.environ["PYQTGRAPH_QT_LIB"] = "PyQt6"  # or it may pick another binding that is installed
