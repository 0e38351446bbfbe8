//! Tests the way from a frame to a verdict, with the analyser as a black box.
//!
//! A `plan` is drawn from `templates` and `render`ed as a `sample`. `observation` holds its verdicts against runs,
//! and `rewriting` against the verdicts of the same program spelt otherwise. `invisibility` holds hiding against runs.

mod draw;
mod invisibility;
mod naming;
mod observation;
mod plan;
mod render;
mod rewriting;
mod rewritings;
mod sample;
mod scene;
mod search;
mod templates;

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The names of a clause's item: `row[].weight` has `row` and `weight`.
fn first_name(item: &str) -> &str {
    words(item).next().unwrap_or_default()
}

fn last_name(item: &str) -> &str {
    words(item).last().unwrap_or_default()
}

/// The arguments of every routine under test.
const ARGUMENTS: [&str; 3] = ["n", "p", "other"];

/// The argument that an item starts at, or `None` for Current.
fn root(item: &str) -> Option<&'static str> {
    ARGUMENTS.into_iter().find(|&argument| argument == first_name(item))
}
