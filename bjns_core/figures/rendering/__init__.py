"""Drawing a `Chart`: with Plotly on screen, and with Matplotlib in a file."""
