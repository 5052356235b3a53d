//! Files that appear whole or not at all.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

/// A file under a temporary name. Dropping it deletes it.
pub struct Staged {
    temporary: TempPath,
    path: PathBuf,
}

impl Staged {
    /// Creates the temporary file beside `path`, so that giving it its name cannot fail half-way.
    pub fn create(path: &Path) -> io::Result<(Self, File)> {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // Opened by hand, so that it has the usual permissions and not a temporary file's.
        let create = |path: &Path| File::options().write(true).create_new(true).open(path);
        let file: NamedTempFile =
            tempfile::Builder::new().prefix(".panogram-").suffix(".part").make_in(folder, create)?;
        let (file, temporary) = file.into_parts();
        Ok((Self { temporary, path: path.to_owned() }, file))
    }

    /// Gives the file its name, replacing any other.
    pub fn commit(self) -> io::Result<()> {
        Ok(self.temporary.persist(&self.path)?)
    }
}

/// Writes a whole file. After a failure, any old file of that name is still there.
pub fn write(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let (staged, mut file) = Staged::create(path)?;
    file.write_all(bytes)?;
    drop(file);
    staged.commit()
}
