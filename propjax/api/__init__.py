"""Commands as functions, where they join several layers: files, studies and the report."""
