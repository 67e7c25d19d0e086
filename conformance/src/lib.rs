//! Conformance scripts, transports and simulated boards for lcdscope.
