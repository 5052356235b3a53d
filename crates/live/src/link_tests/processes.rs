//! Senders in real processes of their own, which are killed, frozen, or write nonsense.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use super::*;

const LINK_VARIABLE: &str = "PANOGRAM_TEST_LINK";
const DONE: &str = "done";

/// What a child process runs. Its first line of input is a seed and a name, and each later one a command.
#[test]
#[ignore = "the other tests here run it as their child"]
fn child() {
    let Ok(link) = std::env::var(LINK_VARIABLE) else { return };
    let (registry, mut track) = (Arc::new(Registry::named(&link)), None);
    for line in std::io::stdin().lines().map(Result::unwrap) {
        match (&line.split(' ').collect::<Vec<_>>()[..], &mut track) {
            ([seed, name], None) => track = Some(SendingTrack::new(&registry, seed.parse().unwrap(), name)),
            (["nonsense", first_word], Some(track)) => {
                track.instance.shared.link.write_nonsense(first_word.parse().unwrap())
            }
            ([start, end], Some(track)) => track.play(start.parse().unwrap()..end.parse().unwrap(), 500, STRAIGHT),
            _ => panic!("{line}"),
        }
        println!("{DONE}");
    }
}

struct Remote {
    child: Child,
    answers: BufReader<ChildStdout>,
}

impl Remote {
    fn start(link: &str, seed: u64, name: &str) -> Self {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.args(["--exact", "link_tests::processes::child", "--ignored", "--nocapture"]).env(LINK_VARIABLE, link);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut remote = Self { answers: BufReader::new(child.stdout.take().unwrap()), child };
        remote.tell(&format!("{seed} {name}"));
        remote
    }

    fn tell(&mut self, command: &str) {
        writeln!(self.child.stdin.as_mut().unwrap(), "{command}").unwrap();
        assert!((&mut self.answers).lines().any(|line| line.unwrap().ends_with(DONE)), "the child has ended");
    }

    fn kill(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

impl Drop for Remote {
    fn drop(&mut self) {
        self.kill();
    }
}

/// A kick and a guitar, each in a process of its own, and a master that has placed both.
struct Project {
    remotes: Vec<Remote>,
    master: Master,
    link: String,
}

impl Project {
    fn new(test: char) -> Self {
        let link = format!("pg{test}{}", std::process::id());
        let remotes = vec![Remote::start(&link, 1, "Kick"), Remote::start(&link, 2, "Guitar")];
        let feeds =
            [(1, 0.0), (2, -25.0)].map(|(seed, angle_deg)| Feed { sound: Arc::new(bursts(seed, SONG)), angle_deg });
        let master = Master::new(&Arc::new(Registry::named(&link)), feeds.into());
        let mut project = Self { remotes, master, link };
        project.play(0..5, 0..2);
        project.master.expect(&BOTH);
        project
    }

    /// Only these remotes are processed.
    fn play(&mut self, seconds: Range<usize>, remotes: Range<usize>) {
        for frames in strides(seconds) {
            self.remotes[remotes.clone()]
                .iter_mut()
                .for_each(|it| it.tell(&format!("{} {}", frames.start, frames.end)));
            self.master.play(frames, STRAIGHT);
        }
    }

    /// Turns the guitar, to show that it is still read.
    #[track_caller]
    fn expect_the_guitar_to_go_on(&mut self, remotes: Range<usize>) {
        self.master.feeds[1].angle_deg = 15.0;
        self.play(5..11, remotes);
        let is_followed =
            |(name, at): &(String, Option<f32>)| name == "Guitar" && at.is_some_and(|at| (at - 15.0).abs() < 0.5);
        wait_until(|| self.master.instance.shared.track_angles_deg().iter().any(is_followed));
        assert_eq!(self.master.instance.shared.timeline.lock().status.faults, 0);
    }
}

impl Drop for Project {
    /// Whoever looks next clears away what the killed processes have left.
    fn drop(&mut self) {
        self.remotes.clear();
        let master = link::Membership::new(Arc::new(Registry::named(&self.link)));
        let left = link::Directory::default().refresh(&master).count();
        assert!(left == 0 || std::thread::panicking());
    }
}

#[test]
fn a_sender_that_is_killed_costs_its_own_track_and_what_it_left_is_cleared() {
    let mut project = Project::new('k');
    project.remotes[0].kill();
    project.expect_the_guitar_to_go_on(1..2);
    project.master.expect(&[("Guitar", Some(15.0))]);
    #[cfg(target_os = "linux")]
    {
        let names = std::fs::read_dir("/dev/shm").unwrap().map(|entry| entry.unwrap().file_name());
        assert_eq!(names.filter(|name| name.to_string_lossy().starts_with(&format!("{}-", project.link))).count(), 1);
    }
}

#[cfg(unix)]
#[test]
fn a_sender_that_is_frozen_holds_up_nothing() {
    let mut project = Project::new('f');
    // SAFETY: the process is this test's own child.
    assert_eq!(unsafe { libc::kill(project.remotes[0].child.id() as libc::pid_t, libc::SIGSTOP) }, 0);
    project.expect_the_guitar_to_go_on(1..2);
}

#[test]
fn a_sender_that_writes_nonsense_with_or_without_its_header_costs_its_own_track() {
    for (test, first_word) in [('n', 0), ('m', 4)] {
        let mut project = Project::new(test);
        project.remotes[0].tell(&format!("nonsense {first_word}"));
        project.expect_the_guitar_to_go_on(0..2);
    }
}

#[test]
fn a_track_of_another_project_is_not_shown() {
    let mut project = Project::new('p');
    let mut stranger = Remote::start(&project.link, 3, "Stranger");
    let master = link::Membership::new(Arc::new(Registry::named(&project.link)));
    assert_eq!(link::Directory::default().refresh(&master).count(), 3);
    // The master looks at other processes four times a second.
    std::thread::sleep(std::time::Duration::from_millis(400));
    for second in 5..8 {
        stranger.tell(&format!("{} {}", (second + 15) * SECOND, (second + 16) * SECOND));
        project.play(second..second + 1, 0..2);
    }
    project.master.expect(&BOTH);
}
