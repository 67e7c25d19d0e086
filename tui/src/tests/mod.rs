//! The viewer, driven as the event loop drives it.
