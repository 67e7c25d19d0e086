//! Reads and writes logic-analyzer captures for lcdscope.
