"""What the road must see, judged from trains, barriers and the post's lamps alone."""
