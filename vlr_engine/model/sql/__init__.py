"""The model as one SQL query. Each term, piece, margin and family has a `sql` method for its part.

`query.to_sql` puts them together. See docs/sql.md.
"""
