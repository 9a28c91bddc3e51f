"""Stands for the program `rtframe` in a page's shell blocks, and runs it as a fork."""

import os
import sys
from pathlib import Path

import forks

if "PMI_RANK" in os.environ:
    os.execv(Path(sys.executable).with_name("rtframe"), ["rtframe", *sys.argv[1:]])
path = forks.path_for(os.environ)
sys.exit(forks.Fork(forks.command_line, ["rtframe", *sys.argv[1:]], None, os.environ, path, {1: 1, 2: 2}).wait())
