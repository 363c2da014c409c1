//! Help, the version and shell completions.

use crate::support::wfo;

fn subcommands() -> Vec<String> {
    let help = wfo(&["--help"]);
    let listed = help.ok().lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = listed.map_while(|line| line.split_whitespace().next());
    names.filter(|name| *name != "help").map(str::to_owned).collect()
}

#[test]
fn each_subcommand_has_an_example_and_completions() {
    let names = subcommands();
    assert_eq!(names.len(), 10, "{names:?}");
    let scripts = ["bash", "zsh", "fish"].map(|shell| wfo(&["completions", shell]));
    for name in names {
        let help = wfo(&[&name, "--help"]);
        let (_, examples) = help.ok().split_once("\nExample").unwrap();
        assert!(examples.contains(&format!("wfo {name} ")), "{examples}");
        assert!(scripts.iter().all(|script| script.ok().contains(&name)));
    }
}

#[test]
fn the_version_is_the_package_s() {
    assert_eq!(wfo(&["--version"]).ok(), concat!("wfo ", env!("CARGO_PKG_VERSION")));
}
