//! Tests through the command line. They are one binary, to link once.

mod alias;
mod annotate;
mod bad_input;
mod corpus;
mod damage;
mod deadlock;
mod diff;
mod editor;
mod encodings;
mod entry_aliasing;
mod fixtures;
mod formats;
mod gate;
mod hiding;
mod limits;
mod lint;
mod manual;
mod more;
mod projects;
mod released;
mod reports;
mod scenarios;
mod server;
mod short;
mod sketches;
mod support;
