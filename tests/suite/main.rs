//! Tests through the command line. They are one binary, to link once.

mod bad_input;
mod corpus;
mod fixtures;
mod projects;
mod support;
