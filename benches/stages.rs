//! The parser, the engine and the MoRe calculus, on one thread, through the public interface.

use std::fmt::Write;
use std::path::Path;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn run(arguments: &[&str]) {
    let line = ["eiframe", "--jobs", "1"].into_iter().chain(arguments.iter().copied());
    assert_eq!(eiframe::run(line, &mut std::io::sink(), &mut std::io::stderr()), 0);
}

/// The example library forty times over, since parsing alone does not mind classes of one name.
fn parser(criterion: &mut Criterion) {
    let files = walkdir::WalkDir::new("corpus").sort_by_file_name().into_iter().flatten();
    let sources = files.filter(|file| file.path().extension().is_some_and(|extension| extension == "e"));
    let text: String = sources.filter_map(|file| std::fs::read_to_string(file.path()).ok()).collect();
    let folder = tempfile::tempdir().expect("a temporary folder");
    (0..40).for_each(|copy| write(folder.path(), copy, &text));
    let mut group = criterion.benchmark_group("parser");
    group.throughput(Throughput::Bytes(40 * text.len() as u64));
    let path = folder.path().to_string_lossy();
    group.bench_function("corpus", |bencher| bencher.iter(|| run(&["check", "--syntax-only", &path])));
    group.finish();
}

fn engine(criterion: &mut Criterion) {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let mut ring = String::new();
    for class in 0..500 {
        let next = (class + 1) % 500;
        let _ = writeln!(ring, "class C{class} feature n: INTEGER; next: C{next}; f do n := 1; next.f end end");
    }
    write(folder.path(), 0, &ring);
    let mut group = criterion.benchmark_group("engine");
    group.sample_size(20);
    group.bench_function("infer corpus", |bencher| bencher.iter(|| run(&["infer", "--flat", "corpus"])));
    group.bench_function("check corpus", |bencher| bencher.iter(|| run(&["check", "corpus"])));
    let path = folder.path().to_string_lossy();
    group.bench_function("recursive ring", |bencher| bencher.iter(|| run(&["infer", &path])));
    group.finish();
}

fn write(folder: &Path, number: usize, text: &str) {
    std::fs::write(folder.join(format!("{number}.e")), text).expect("a writable folder");
}

/// Over 200 instructions on 10 pointers, whose branches and loops pass the limit on configurations.
fn more(criterion: &mut Criterion) {
    let mut text: String = (0..10).map(|at| format!("var p{at} = 0; p{at} := cons(1, 2);\n")).collect();
    for at in 0..23 {
        let [a, b, c] = [at, at * 3 + 1, at * 7 + 2].map(|index| format!("p{}", index % 10));
        let _ = writeln!(
            text,
            "while {a} < {c} do (if {a} < {b} then (dispose({a}); {a} := cons(1, 2)) \
             else ({b} := {c} + 1; [{b}] := {a}); {c} := [{b}]); {c} := cons(3);"
        );
    }
    let file = tempfile::Builder::new().suffix(".more").tempfile().expect("a temporary file");
    std::fs::write(&file, text).expect("a writable file");
    criterion.bench_function("more", |bencher| bencher.iter(|| run(&["alias", &file.path().to_string_lossy()])));
}

criterion_group!(benches, parser, engine, more);
criterion_main!(benches);
