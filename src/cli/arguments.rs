//! The commands and their flags.

use std::path::PathBuf;

use clap::{Args, ColorChoice, Parser, Subcommand, ValueEnum};

/// Infers, audits and writes the modifies clauses of Eiffel libraries.
#[derive(Parser)]
#[command(name = "eiframe", version, after_help = EXIT_CODES)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub global: Global,
}

const EXIT_CODES: &str = "Exit codes: 0, done; 1, done, with findings at or above --fail-on; 2, not wholly done.";

#[derive(Subcommand)]
pub(super) enum Command {
    /// Audit declared frames against inferred ones
    Check(Check),
    /// Print each routine's frame
    Infer(Infer),
    /// Write frames into the sources; prints a unified diff by default
    Annotate(Annotate),
    /// Show why each location is in a routine's frame, or a rule's documentation
    Explain(Explain),
    /// List the files that are taken and those left out, with the reasons
    Files(Files),
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(super) struct Global {
    /// Write the result to FILE instead of standard output
    #[arg(long, short, global = true, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// When to use colour
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", default_missing_value = "always", num_args = 0..=1)]
    pub color: ColorChoice,
    /// The number of threads [default: one for each core]
    #[arg(long, short, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256))]
    pub jobs: Option<u16>,
    /// Log how long each stage takes
    #[arg(long, global = true)]
    pub timings: bool,
}

/// How to read the sources.
#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Input")]
pub(super) struct Input {
    /// A file, folder or ECF that is analysed where used, and never reported on or edited
    #[arg(long, short, value_name = "PATH")]
    pub library: Vec<PathBuf>,
    /// Report on just this class or routine
    #[arg(long, value_name = "CLASS[.feature]")]
    pub only: Vec<String>,
    /// How frames are declared [default: auto]
    #[arg(long)]
    pub dialect: Option<DialectChoice>,
    /// The ECF's target [default: its library target, or else its last]
    #[arg(long, value_name = "NAME")]
    pub target: Option<String>,
    /// A variable for ECF files, ahead of the environment's
    #[arg(long, value_name = "NAME=VALUE", value_parser = pair)]
    pub variable: Vec<(String, String)>,
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(name, value)| (name.to_owned(), value.to_owned())).ok_or("expected NAME=VALUE")
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum DialectChoice {
    Auto,
    Note,
    Autoproof,
    Only,
    Postcondition,
}

#[derive(Args)]
pub(super) struct Check {
    /// .e files, folders or .ecf files [default: .]
    pub paths: Vec<PathBuf>,
    /// Stop after parsing
    #[arg(long)]
    pub syntax_only: bool,
    #[arg(long, default_value = "text")]
    pub format: CheckFormat,
    #[command(flatten)]
    pub input: Input,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum CheckFormat {
    Text,
    Concise,
    Json,
}

#[derive(Args)]
pub(super) struct Infer {
    /// .e files, folders or .ecf files [default: .]
    pub paths: Vec<PathBuf>,
    /// Also list inherited routines under each heir
    #[arg(long)]
    pub flat: bool,
    #[arg(long, default_value = "text")]
    pub format: Format,
    #[command(flatten)]
    pub input: Input,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Format {
    Text,
    Json,
}

#[derive(Args)]
pub(super) struct Files {
    /// .e files, folders or .ecf files [default: .]
    pub paths: Vec<PathBuf>,
    #[arg(long, default_value = "text")]
    pub format: Format,
    #[command(flatten)]
    pub input: Input,
}

#[derive(Args)]
pub(super) struct Explain {
    /// A routine or a rule; with neither, the rules are listed
    #[arg(value_name = "CLASS.feature|RULE")]
    pub subject: Option<String>,
    /// .e files, folders or .ecf files [default: .]
    pub paths: Vec<PathBuf>,
    #[arg(long, default_value = "text")]
    pub format: Format,
    #[command(flatten)]
    pub input: Input,
}

#[derive(Args)]
pub(super) struct Annotate {
    /// .e files, folders or .ecf files [default: .]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub input: Input,
}
