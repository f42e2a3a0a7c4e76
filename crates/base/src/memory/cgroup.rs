//! The limit on memory that Slurm, Docker or systemd sets through Linux's control groups.
//!
//! The process's own group and each group above it may have a limit. A group's cache of files is
//! given back on demand, so only its other memory counts as taken.

use std::fs::read_to_string;
use std::path::Path;

/// For each version of control groups: its controller in `/proc/self/cgroup`, its folder under the
/// mount, its file with the limit, and its line in `memory.stat` with what is taken.
const VERSIONS: [(&str, &str, &str, &str); 2] = [
    ("", "", "memory.max", "anon "),
    ("memory", "memory", "memory.limit_in_bytes", "total_rss "),
];

/// The bytes that the groups of this process still allow it, if any has a limit.
pub(super) fn available() -> Option<u64> {
    left_in(
        &read_to_string("/proc/self/cgroup").ok()?,
        Path::new("/sys/fs/cgroup"),
    )
}

/// The least that is left in any of the groups that `membership` lists, or in any above them.
fn left_in(membership: &str, mount: &Path) -> Option<u64> {
    let mut left = Vec::new();
    for line in membership.lines() {
        let [_, controllers, group] = line.splitn(3, ':').collect::<Vec<_>>()[..] else {
            continue;
        };
        let version = VERSIONS
            .iter()
            .find(|(controller, ..)| controllers.split(',').any(|own| own == *controller));
        let Some(&(_, folder, limit_file, taken_line)) = version else {
            continue;
        };
        let left_to = |group: &Path| {
            let read = |file| read_to_string(mount.join(folder).join(group).join(file)).ok();
            let limit: u64 = read(limit_file)?.trim().parse().ok()?;
            let statistics = read("memory.stat").unwrap_or_default();
            let taken = statistics
                .lines()
                .find_map(|line| line.strip_prefix(taken_line)?.parse().ok());
            Some(limit.saturating_sub(taken.unwrap_or(0)).max(1))
        };
        let own = Path::new(group.trim_start_matches('/'));
        left.extend(own.ancestors().filter_map(left_to));
    }
    left.into_iter().min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_group_above_the_process_counts_in_either_version() {
        let mount = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("slurm/memory.max", "9000\n"),
            ("slurm/job/memory.max", "5000\n"),
            ("slurm/job/memory.stat", "anon_thp 1\nanon 700\nfile 4000\n"),
            ("slurm/job/step/memory.max", "max\n"),
            ("memory/memory.limit_in_bytes", "3000\n"),
            ("memory/memory.stat", "rss 5\ntotal_rss 200\n"),
        ] {
            let path = mount.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        assert_eq!(left_in("0::/slurm/job/step\n", mount.path()), Some(4300));
        // A container sees its own group at the top of the mount, whatever the group is called.
        assert_eq!(
            left_in("5:cpu,cpuacct:/slurm\n4:memory:/docker/abc\n", mount.path()),
            Some(2800)
        );
        assert_eq!(left_in("0::/user\n", mount.path()), None);
    }
}
