//! Programs in the papers' own notation.

mod lower;
mod parse;

use std::rc::Rc;

pub(super) use parse::{given, query};

use super::answer::Subject;
use super::machine::{Code, Machine, Routine};
use super::{Answer, Path, Question};
use crate::base::Source;
use crate::ir::Var;

/// How many fields of the targets of qualified calls are listed beside the expressions of the text.
const MAX_REMOTE: usize = 64;

impl Code for Vec<Rc<Routine>> {
    fn routine(&mut self, number: usize) -> Rc<Routine> {
        self[number].clone()
    }
}

pub(crate) fn answer(source: &Source, question: &Question) -> Result<Answer, String> {
    let mut lowerer = lower::Lowerer::default();
    let mut routines = lowerer.file(&source.text).map_err(|(offset, message)| {
        let (line, column) = source.position(offset as u32);
        format!("{}:{line}:{column}: {message}", source.display_path())
    })?;
    let fields_of = |target: &Path| {
        let paths = lowerer.assigned.iter().map(|name| [&target[..], std::slice::from_ref(name)].concat());
        paths.take(MAX_REMOTE).collect::<Vec<_>>()
    };
    let remote = lowerer.targets.iter().filter(|target| lowerer.written.contains(*target)).flat_map(fields_of);
    let shown: Vec<Path> =
        lowerer.written.iter().cloned().chain(remote.take(MAX_REMOTE)).chain([Path::new()]).collect();
    let mut resolve = |paths: &Vec<Path>| paths.iter().map(|path| lowerer.expression(path)).collect::<Vec<_>>();
    let (shown, query) = (resolve(&shown), resolve(&question.query));
    let given = question.given.iter().map(resolve).collect();
    let settable = shown.clone();
    let mut subject = Subject { source, question, shown, settable, given, query, arguments: 0, before: None };
    let watches = |_, _| question.trace;
    Ok(subject.answer(&mut Machine::new(&mut routines, None, Var::argument(0), &watches)).0)
}
