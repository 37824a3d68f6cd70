"""What a person looks at: the picture, the page, the summary, and the folder that holds them."""
