"""The `command` model type: any program that reads files and writes one."""
