"""Figures as Plotly JSON. They are plain dicts, so that the web process never imports Plotly."""
