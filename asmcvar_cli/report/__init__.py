"""Tables, files and charts."""
