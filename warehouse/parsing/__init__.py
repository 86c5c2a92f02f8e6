"""One cell's text to its meaning: numbers, ages, dates and labels. Nothing here reads a file."""
