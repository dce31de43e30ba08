"""The panel: a web page and its server.

It shows the real firmware and post, and holds no crossing logic. `server.py` has the routes, and
`static/main.js` is where the page begins. A page is fed by the demo (`feed.py`), by a running
firmware (`firmware.py`), or from a recording (`recording.py`).
"""
