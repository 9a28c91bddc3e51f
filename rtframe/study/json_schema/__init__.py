"""The JSON Schema of study files, for editors. It is of draft 7, which Taplo and Tombi both check."""
