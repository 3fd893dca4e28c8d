"""The built-in stages' trainers. They are found only through their entry points, as a plugin's are."""
