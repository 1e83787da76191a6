"""The flow diagram: one layout, which the templates draw as TikZ and as SVG."""
