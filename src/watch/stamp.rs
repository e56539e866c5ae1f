//! What polling compares. notify's own poller would hash whole folders, models and all.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

/// Files up to this size are read, so that a save which keeps the size and the time still shows.
const MAX_HASHED_BYTES: u64 = 256 << 10;

/// `None` for a file that is missing.
#[derive(PartialEq)]
pub struct Stamp(Option<u64>);

impl Stamp {
    pub fn of(path: &Path) -> Self {
        Self(path.metadata().ok().map(|metadata| {
            let mut hasher = DefaultHasher::new();
            (metadata.len(), metadata.modified().ok()).hash(&mut hasher);
            #[cfg(unix)]
            {
                use std::os::unix::fs::MetadataExt;
                (metadata.ino(), metadata.ctime(), metadata.ctime_nsec()).hash(&mut hasher);
            }
            if metadata.is_file() && metadata.len() <= MAX_HASHED_BYTES {
                std::fs::read(path).ok().hash(&mut hasher);
            }
            hasher.finish()
        }))
    }
}
