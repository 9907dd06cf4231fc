"""From a page to text, HTML and an output folder."""
