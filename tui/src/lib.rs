//! The terminal viewer of lcdscope.
