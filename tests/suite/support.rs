//! Runs the tool, and makes folders of sources for it.

use std::path::{Path, PathBuf};

use serde_json::Value;

pub struct Run {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Run {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}: {}\n{}", self.out, self.err))
    }

    /// Each finding as `rule CLASS.feature subject`.
    pub fn findings(&self) -> Vec<String> {
        let text = |finding: &Value, key: &str| finding[key].as_str().unwrap().to_owned();
        let line = |f: &Value| {
            format!("{} {}.{} {}", text(f, "rule"), text(f, "class"), text(f, "feature"), text(f, "subject"))
        };
        self.json()["findings"].as_array().unwrap().iter().map(line).collect()
    }

    /// The `modifies` of `CLASS.feature`.
    pub fn modifies(&self, routine: &str) -> Vec<String> {
        let json = self.json();
        let found = json["routines"].as_array().unwrap().iter().find(|row| name_of(row) == routine);
        strings(&found.unwrap_or_else(|| panic!("{routine} is not listed: {}", self.out))["modifies"])
    }
}

pub fn name_of(row: &Value) -> String {
    format!("{}.{}", row["class"].as_str().unwrap(), row["feature"].as_str().unwrap())
}

pub fn strings(list: &Value) -> Vec<String> {
    list.as_array().unwrap().iter().map(|item| item.as_str().unwrap().to_owned()).collect()
}

pub fn command(folder: &Path) -> std::process::Command {
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_eiframe"));
    command.current_dir(folder).env_remove("ISE_LIBRARY").env_remove("ISE_EIFFEL").env_remove("GOBO");
    command
}

pub fn run_in(folder: &Path, arguments: &[&str]) -> Run {
    let output = command(folder).args(arguments).output().unwrap();
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    Run { code: output.status.code().unwrap_or(-1), out: text(&output.stdout), err: text(&output.stderr) }
}

/// Runs at the top of the checkout.
pub fn run(arguments: &[&str]) -> Run {
    run_in(Path::new(env!("CARGO_MANIFEST_DIR")), arguments)
}

/// A temporary folder.
pub struct Tree(tempfile::TempDir);

impl Tree {
    pub fn of(files: &[(&str, &str)]) -> Self {
        let tree = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(path, text)| tree.write(path, text));
        tree
    }

    pub fn path(&self, path: &str) -> PathBuf {
        self.0.path().join(path)
    }

    pub fn write(&self, path: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        std::fs::write(self.path(path), bytes).unwrap();
    }

    /// Runs a command line whose arguments hold no spaces.
    pub fn run(&self, line: &str) -> Run {
        run_in(self.0.path(), &line.split(' ').collect::<Vec<_>>())
    }
}
