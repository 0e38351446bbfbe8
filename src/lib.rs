//! Infers, audits and writes the modifies clauses of Eiffel libraries.
//!
//! The public interface is the command line: [`run`] takes its arguments and streams, and its
//! `--format json` output is stable. `docs/architecture.md` maps the rest.
//!
//! ```
//! let (mut out, mut err) = (Vec::new(), Vec::new());
//! let code = eiframe::run(["eiframe", "infer", "corpus", "--only", "ACCOUNT.deposit"], &mut out, &mut err);
//! assert_eq!(code, 0);
//! assert!(String::from_utf8_lossy(&out).contains("deposit: balance"));
//! ```

mod alias;
mod annotate;
mod audit;
mod base;
mod cli;
mod deadlock;
mod diff;
mod effects;
mod frames;
mod gate;
mod ir;
mod more;
mod notes;
mod project;
mod report;
mod secrets;
mod server;
#[cfg(test)]
mod soundness;
mod syntax;
mod system;
mod workspace;

pub use cli::{main, run};
