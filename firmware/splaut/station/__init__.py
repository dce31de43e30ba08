"""The logic of the supervising station: four relay circuits, joined by a minimal lever frame."""
