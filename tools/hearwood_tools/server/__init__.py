"""A speech-to-text and wake-word service in the Wyoming protocol, which Home Assistant speaks.

address.py     the socket that the service listens on, and announcing.py tells the network of it
clients.py     accepts connections, and gives each a thread
connection.py  reads and writes one client's events, within limits on size and time
service.py     answers those events
chunks.py      converts the audio in them
pool.py        lends recognizers to streams, and waking.py makes the ones for wake words
output.py      prints results and messages without ever blocking
"""
