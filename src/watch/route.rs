//! The folder entries that opening a path passes through.

use std::path::{Component, Path, PathBuf};

/// As many symbolic links as Linux follows.
const MAX_LINKS: u32 = 40;

/// Each entry, with links resolved, in order. It ends at the file, or at the first that is missing.
pub fn to(path: &Path) -> Vec<PathBuf> {
    let (mut route, mut links) = (Vec::new(), 0);
    walk(&mut PathBuf::new(), path, &mut route, &mut links);
    route
}

fn walk(here: &mut PathBuf, path: &Path, route: &mut Vec<PathBuf>, links: &mut u32) -> Option<()> {
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => drop(here.pop()),
            Component::Prefix(_) | Component::RootDir => here.push(component),
            Component::Normal(name) => {
                here.push(name);
                route.push(here.clone());
                if here.symlink_metadata().ok()?.is_symlink() {
                    let target = here.read_link().ok().filter(|_| *links < MAX_LINKS)?;
                    *links += 1;
                    here.pop();
                    walk(here, &target, route, links)?;
                }
            }
        }
    }
    Some(())
}
