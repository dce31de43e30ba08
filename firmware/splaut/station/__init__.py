"""Four relay circuits of the supervising station, joined by just enough of a lever frame."""
