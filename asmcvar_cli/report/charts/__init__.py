"""Figures. Matplotlib loads slowly, so they are imported only when one is drawn."""
