"""What a perfect coverage curve reveals. Results are numbered as in Aghaeeyan et al."""
