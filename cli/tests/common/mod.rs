#![allow(dead_code, reason = "each test file uses its own part")]

#[cfg(unix)]
mod script;

use std::path::{Path, PathBuf};
use std::time::Duration;

pub const CTMAX: &str = env!("CARGO_BIN_EXE_ctmax");

/// The longest that one script or example may take. The slowest takes seconds on an idle machine.
pub const TIME_LIMIT: Duration = Duration::from_secs(300);

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// A scratch folder with a copy of the fixtures.
pub struct Folder(pub tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        std::fs::create_dir(folder.path("fixtures")).unwrap();
        for entry in std::fs::read_dir(root().join("fixtures"))
            .unwrap()
            .flatten()
            .filter(|entry| entry.path().is_file())
        {
            std::fs::copy(entry.path(), folder.path("fixtures").join(entry.file_name())).unwrap();
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// The names beside the fixtures, hidden ones too.
    pub fn names(&self) -> Vec<String> {
        let mut names = Vec::from_iter(
            std::fs::read_dir(self.0.path())
                .unwrap()
                .map(|entry| entry.unwrap().file_name().into_string().unwrap()),
        );
        names.retain(|name| name != "fixtures");
        names.sort();
        names
    }
}
