"""Reading the text of record files: characters, numbers, and what free-form headings say."""
