//! Part of the input could not be used.
//!
//! A path is missing or unreadable, a folder holds no class, a file is binary or too large, links
//! or redirections run in a circle, or classes inherit from each other. The exit code is 2,
//! whatever `--fail-on` says, and the rule cannot be silenced. The rest is still analysed.
