//! Linux's control groups, versions 1 and 2 → the lowest memory limit on this process.
//!
//! Groups nest, and a limit on any ancestor binds too: Slurm limits the job, and runs the process
//! in a step's task below it. `/proc/self/cgroup` names our group in each hierarchy, and
//! `/proc/self/mountinfo` says where each hierarchy, or part of one, can be read.

use std::fs::read_to_string;
use std::path::{Component, Path, PathBuf};

/// Version 1 writes "no limit" as a number just under 2⁶³.
const UNLIMITED: u64 = 1 << 62;

#[derive(Clone, Copy)]
enum Version {
    One,
    Two,
}

/// A hierarchy that can limit memory.
struct Mount {
    version: Version,
    /// The group that is mounted. In a container it is often not the hierarchy's root.
    top_group: PathBuf,
    folder: PathBuf,
}

/// The lowest limit on this process's groups, if there is one.
pub fn limit() -> Option<u64> {
    if cfg!(target_os = "linux") { limit_under(Path::new("/")) } else { None }
}

/// [`limit`], in a file system whose root is `root`.
fn limit_under(root: &Path) -> Option<u64> {
    // A mount that has nothing to do with us may have a name that is not UTF-8.
    let mounts = std::fs::read(root.join("proc/self/mountinfo")).ok()?;
    let memberships = read_to_string(root.join("proc/self/cgroup")).ok()?;
    String::from_utf8_lossy(&mounts)
        .lines()
        .filter_map(Mount::parse)
        .filter_map(|mount| mount.lowest_limit(root, &memberships))
        .min()
}

impl Mount {
    /// Reads `id parent device top-group folder options… - type source controllers`.
    fn parse(line: &str) -> Option<Self> {
        let (place, kind) = line.split_once(" - ")?;
        let version = match Vec::from_iter(kind.split(' '))[..] {
            ["cgroup2", ..] => Version::Two,
            ["cgroup", _, controllers] if lists_memory(controllers) => Version::One,
            _ => return None,
        };
        let mut paths = place.split(' ').skip(3).map(unescaped);
        Some(Self { version, top_group: paths.next()?, folder: paths.next()? })
    }

    /// Our group in this hierarchy, from lines of `id:controllers:group`.
    fn our_group<'a>(&self, memberships: &'a str) -> Option<&'a Path> {
        memberships.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            let is_ours = match self.version {
                Version::One => lists_memory(controllers),
                Version::Two => controllers.is_empty(),
            };
            is_ours.then_some(Path::new(group))
        })
    }

    /// The lowest limit from our group up to the mounted one.
    fn lowest_limit(&self, root: &Path, memberships: &str) -> Option<u64> {
        let group = self.our_group(memberships)?.strip_prefix(&self.top_group).ok()?;
        // A group outside our namespace is written with `..`, and cannot be read from here.
        if group.components().any(|part| part == Component::ParentDir) {
            return None;
        }
        let top = root.join(self.folder.strip_prefix("/").ok()?);
        group.ancestors().filter_map(|group| self.limit_in(&top.join(group))).min()
    }

    fn limit_in(&self, folder: &Path) -> Option<u64> {
        let text = |name: &str| read_to_string(folder.join(name)).unwrap_or_default();
        let values = match self.version {
            // The statistics also tell of ancestors above the mounted group.
            Version::One => {
                let statistics = text("memory.stat");
                let inherited = statistics
                    .lines()
                    .find_map(|line| line.strip_prefix("hierarchical_memory_limit "));
                [text("memory.limit_in_bytes"), inherited.unwrap_or_default().to_owned()]
            }
            // Past `memory.high` a process is slowed almost to a halt, so that is a limit too.
            Version::Two => [text("memory.max"), text("memory.high")],
        };
        let sizes = values.iter().filter_map(|value| value.trim().parse::<u64>().ok());
        sizes.filter(|&bytes| bytes < UNLIMITED).min()
    }
}

fn lists_memory(controllers: &str) -> bool {
    controllers.split(',').any(|controller| controller == "memory")
}

/// `mountinfo` writes spaces and backslashes in octal. systemd's group names have backslashes.
fn unescaped(path: &str) -> PathBuf {
    path.replace("\\040", " ").replace("\\134", "\\").into()
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    const TWO: &str = "30 24 0:26 / /cg rw shared:4 - cgroup2 cgroup2 rw,nsdelegate";
    const ONE: &str = "31 24 0:27 / /v1 rw - cgroup cgroup rw,cpu,memory";
    const NO_LIMIT: &str = "9223372036854771712";

    fn limit_with(mounts: &[&str], memberships: &str, files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        let mounts = mounts.join("\n");
        let lists = [("proc/self/mountinfo", &*mounts), ("proc/self/cgroup", memberships)];
        for (name, text) in lists.iter().chain(files) {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, format!("{text}\n")).unwrap();
        }
        limit_under(root.path())
    }

    #[test]
    fn an_ancestors_limit_binds_and_a_siblings_does_not() {
        let files = [
            ("cg/job/memory.max", "5000"),
            ("cg/job/step/memory.max", "9000"),
            ("cg/job/step/task/memory.max", "max"),
            ("cg/job/other/memory.high", "100"),
        ];
        assert_eq!(limit_with(&[TWO], "0::/job/step/task", &files), Some(5000));
        assert_eq!(limit_with(&[TWO], "0::/job/other", &files), Some(100));
        assert_eq!(limit_with(&[TWO], "0::/", &files), None);
    }

    #[test]
    fn version_one_is_read_alone_or_beside_version_two() {
        let files = [
            ("v1/memory.limit_in_bytes", NO_LIMIT),
            ("v1/job/memory.limit_in_bytes", "7000"),
            ("v1/job/step/memory.limit_in_bytes", NO_LIMIT),
        ];
        let memberships = "5:pids:/elsewhere\n4:cpu,memory:/job/step\n0::/";
        assert_eq!(limit_with(&[ONE], memberships, &files), Some(7000));
        assert_eq!(limit_with(&[TWO, ONE], memberships, &files), Some(7000));
        assert_eq!(limit_with(&[ONE], "4:memory:/", &files), None);
    }

    #[test]
    fn a_container_sees_its_own_group_and_what_it_inherits() {
        let mount = r"31 24 0:27 /pod\134x2d1/box /my\040groups ro - cgroup cgroup rw,memory";
        let own = ("my groups/memory.limit_in_bytes", "8000");
        let inherited = ("my groups/memory.stat", "cache 1\nhierarchical_memory_limit 6000");
        assert_eq!(limit_with(&[mount], r"4:memory:/pod\x2d1/box", &[own]), Some(8000));
        assert_eq!(limit_with(&[mount], r"4:memory:/pod\x2d1/box", &[own, inherited]), Some(6000));
        assert_eq!(limit_with(&[mount], "4:memory:/another", &[own]), None);
    }

    #[test]
    fn what_cannot_be_read_is_no_limit() {
        let files = [("cg/memory.max", "5000")];
        assert_eq!(limit_with(&[TWO], "0::/", &files), Some(5000));
        assert_eq!(limit_with(&[TWO], "0::/../outside", &files), None);
        assert_eq!(limit_with(&["nonsense", " - cgroup2"], "0::/", &files), None);
        assert_eq!(limit_under(tempfile::tempdir().unwrap().path()), None);
    }
}
