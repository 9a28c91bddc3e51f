"""The `rtframe` command. Heavy imports wait until a command needs them, so that `--help` is quick."""
