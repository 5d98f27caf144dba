use std::path::{Path, PathBuf};

use exprove_harness::internals::campaign::{Campaign, Ending, Shard, merge};
use tempfile::tempdir;

use crate::toy::{Toy, assert_fails, essence, files};

fn run_shard(folder: &Path, shard: &str, campaign: Campaign, toy: &Toy) -> PathBuf {
    let out = tempfile::tempdir_in(folder).unwrap().keep();
    let campaign = campaign.shard(shard.parse().unwrap()).jobs(2).out(&out);
    campaign.run(toy).unwrap();
    out
}

#[test]
fn any_number_of_shards_gives_what_one_run_gives() {
    let (folder, toy) = (tempdir().unwrap(), Toy::failing(7));
    let campaign = || Campaign::new(1).cases(523);
    let whole = folder.path().join("whole");
    let expected = campaign().out(&whole).run(&toy).unwrap();
    for count in [1, 2, 3, 13] {
        let run = |i| run_shard(folder.path(), &format!("{i}/{count}"), campaign(), &toy);
        let shards: Vec<_> = (1..=count).rev().map(run).collect();
        let out = folder.path().join(count.to_string());
        let (merged, _) = merge(&shards, &out, false).unwrap();
        assert_eq!(essence(&merged), essence(&expected));
        assert_eq!(files(&out), files(&whole));
    }
}

#[test]
fn shards_that_do_not_add_up_are_refused() {
    let (folder, toy) = (tempdir().unwrap(), Toy::failing(7));
    let out = folder.path().join("merged");
    let usual = || Campaign::new(1).cases(500);
    let shard = |shard, campaign| run_shard(folder.path(), shard, campaign, &toy);
    let first = shard("1/2", usual());
    let with = |second: PathBuf| merge(&[first.clone(), second], &out, false);

    assert_fails(with(shard("1/2", usual())), "shard 1/2 is repeated");
    assert_fails(with(shard("2/3", usual())), "one of 3 shards, not of 2");
    let reseeded = Campaign::new(2).cases(500);
    assert_fails(with(shard("2/2", reseeded)), "the seed is 2, not 1");
    let longer = usual().cases(600);
    assert_fails(with(shard("2/2", longer)), "--cases is 600, not 500");
    assert_fails(with(folder.path().join("none")), "holds no campaign");
    let (toy, flag) = Toy::failing(7).interrupting_at(60);
    let cut = run_shard(folder.path(), "2/2", usual().interrupted_by(flag), &toy);
    assert_fails(with(cut), "shard 2/2 is unfinished");

    let alone = [first.clone()];
    assert_fails(merge(&alone, &out, false), "shard 2/2 is missing");
    assert_fails(merge(&alone, &first, true), "cannot be --out");
    assert!(!out.exists());
    let (partial, _) = merge(&alone, &out, true).unwrap();
    assert_eq!((partial.cases, partial.ending), (250, Ending::Interrupted));
    assert_fails(with(out.clone()), "is a merge");
}

#[test]
fn a_shard_is_counted_from_one() {
    for text in ["0/2", "3/2", "1/0", "1", "a/b", "-1/2", ""] {
        assert_fails(text.parse::<Shard>(), "I from 1 to N");
    }
}
