"""The Export page: figures, tables and the report."""
