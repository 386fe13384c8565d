"""One module for each command. Import heavy libraries inside the command, so `--help` is quick."""
