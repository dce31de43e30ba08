"""The web page. It shows the real firmware and post, and holds no crossing logic."""
