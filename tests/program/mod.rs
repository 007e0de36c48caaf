//! Runs the `manet` program as a user would, in a folder of its own.

// Each test program uses its own part of this.
#![allow(dead_code, unreachable_pub)]

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use tempfile::TempDir;

/// A moving network that takes some milliseconds to run. Every desk has it as `small.toml`.
pub const SMALL: &str = "duration_s = 30
[nodes]
count = 15
area_m = [900, 300]
[traffic]
flows = 3
";

/// A CSV row, by the names of its columns.
pub type Row = BTreeMap<String, String>;

/// A working folder.
pub struct Desk(TempDir);

impl Desk {
    pub fn new() -> Self {
        let desk = Self(TempDir::new().unwrap());
        desk.write("small.toml", SMALL);
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names in a folder, in order.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).into_iter().flatten();
        let mut names: Vec<_> =
            entries.map(|e| e.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// The rows of a CSV file. A quote only groups: none of these tests puts one in a field.
    pub fn rows(&self, name: &str) -> Vec<Row> {
        let fields = |line: &str| -> Vec<String> {
            let mut quoted = false;
            let separates = |character| {
                quoted ^= character == '"';
                character == ',' && !quoted
            };
            line.split(separates).map(|field| field.replace('"', "")).collect()
        };
        let text = self.read(name);
        let mut lines = text.lines().map(fields);
        let header = lines.next().unwrap();
        let row = |fields: Vec<String>| {
            assert_eq!(fields.len(), header.len());
            header.iter().cloned().zip(fields).collect()
        };
        lines.map(row).collect()
    }

    /// `manet` with the words of `line`.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_manet"));
        command.args(line.split_whitespace()).current_dir(self.0.path());
        command
    }

    /// Standard output, of a command that must succeed.
    pub fn ok(&self, line: &str) -> String {
        ended(&mut self.command(line), 0).0
    }

    /// Checks that `line` is refused as bad input, with no result and with each of `words`.
    pub fn refuses(&self, line: &str, words: &[&str]) {
        let (result, message) = ended(&mut self.command(line), 2);
        assert_eq!(result, "", "{line}");
        for word in words {
            assert!(message.contains(word), "`{line}` did not say `{word}`: {message}");
        }
    }
}

/// Standard output and standard error, of a command that must exit with `code`.
pub fn ended(command: &mut Command, code: i32) -> (String, String) {
    let Output { status, stdout, stderr } = command.output().unwrap();
    let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(status.code(), Some(code), "{command:?}: {stderr}");
    (stdout, stderr)
}

/// `command`, where no file may grow past `blocks` of 512 bytes, as if the disk had filled.
#[cfg(unix)]
pub fn with_room(command: &Command, blocks: u32) -> Command {
    let mut limited = Command::new("sh");
    limited.args(["-c", &format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$@\""), "sh"]);
    limited.arg(command.get_program()).args(command.get_args());
    limited.current_dir(command.get_current_dir().unwrap());
    limited
}

pub fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap_or_else(|_| panic!("{column} is `{}`", row[column]))
}
