//! The console examples in the README and the tutorial, run as they are written.

mod common;

#[test]
fn the_examples_print_what_the_manual_shows() {
    let folder = common::Folder::new();
    std::env::set_current_dir(folder.0.path()).unwrap();
    let cases = trycmd::TestCases::new();
    cases.timeout(common::TIME_LIMIT);
    cases.register_bin("ctmax", std::path::PathBuf::from(common::CTMAX));
    for page in ["README.md", "docs/tutorial.md"].map(|page| common::root().join(page)) {
        assert!(std::fs::read_to_string(&page).unwrap().contains("```console\n$ ctmax"));
        cases.case(page);
    }
    cases.run();
}
