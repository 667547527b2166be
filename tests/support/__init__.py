"""Things that tests are built from: signals with known answers, and real peers."""
