//! Files that appear whole or not at all.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::{NamedTempFile, TempPath};

/// The temporary name of every file that is being written.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Deletes every file that is being written, and calls `exit`, which is to end the process. No other can be begun in
/// between.
pub fn abandon_all(exit: impl FnOnce()) {
    let unfinished = unfinished();
    unfinished.iter().for_each(|path| drop(std::fs::remove_file(path)));
    exit();
}

/// A place among the unfinished files, which dropping gives up.
struct Listing(PathBuf);

impl Drop for Listing {
    fn drop(&mut self) {
        unfinished().retain(|path| *path != self.0);
    }
}

/// A file under a temporary name. Dropping it deletes it.
pub struct Staged {
    temporary: TempPath,
    // After `temporary`, so that the file is listed for as long as it exists.
    _listing: Listing,
    path: PathBuf,
}

impl Staged {
    /// Creates the temporary file beside `path`, so that giving it its name cannot fail half-way.
    pub fn create(path: &Path) -> io::Result<(Self, File)> {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // Opened by hand, so that it has the usual permissions and not a temporary file's.
        let create = |path: &Path| File::options().write(true).create_new(true).open(path);
        let mut unfinished = unfinished();
        let file: NamedTempFile =
            tempfile::Builder::new().prefix(".panogram-").suffix(".part").make_in(folder, create)?;
        let (file, temporary) = file.into_parts();
        unfinished.push(temporary.to_path_buf());
        Ok((Self { _listing: Listing(temporary.to_path_buf()), temporary, path: path.to_owned() }, file))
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
