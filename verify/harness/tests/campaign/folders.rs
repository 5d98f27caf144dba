use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use exprove_harness::internals::campaign::{Campaign, Ending, Store, known_keys};
use tempfile::tempdir;

use crate::toy::{Toy, assert_fails, essence, files};

fn campaign(out: &Path) -> Campaign {
    Campaign::new(1).cases(3011).jobs(3).out(out)
}

#[test]
fn resuming_gives_what_one_sitting_gives() {
    let (whole, pieces) = (tempdir().unwrap(), tempdir().unwrap());
    let expected = campaign(whole.path()).run(&Toy::failing(1)).unwrap();
    for at in [0, 49, 50, 777, 3010] {
        let (toy, flag) = Toy::failing(1).interrupting_at(at);
        let sitting = campaign(pieces.path()).resume().interrupted_by(flag);
        assert_eq!(sitting.run(&toy).unwrap().ending, Ending::Interrupted);
    }
    for _ in 0..2 {
        let toy = Toy::failing(1);
        let resumed = campaign(pieces.path()).resume().run(&toy).unwrap();
        assert_eq!(essence(&resumed), essence(&expected));
        assert_eq!(files(pieces.path()), files(whole.path()));
        assert!(toy.ran.into_inner().unwrap().len() < 1000);
    }
}

#[test]
fn a_finished_run_can_be_extended() {
    let (out, toy) = (tempdir().unwrap(), Toy::failing(9));
    campaign(out.path()).cases(123).run(&toy).unwrap();
    let extended = campaign(out.path()).resume().run(&toy).unwrap();
    let expected = Campaign::new(1).cases(3011).run(&toy).unwrap();
    assert_eq!(essence(&extended), essence(&expected));
}

#[test]
fn only_the_same_campaign_is_resumed() {
    let (out, toy) = (tempdir().unwrap(), Toy::passing());
    campaign(out.path()).run(&toy).unwrap();
    let resume = |campaign: Campaign| campaign.out(out.path()).resume().run(&toy);
    assert_fails(resume(Campaign::new(2)), "the seed is 1, not 2");
    let shard = "1/2".parse().unwrap();
    assert_fails(resume(Campaign::new(1).shard(shard)), "shard 1/1, not 1/2");
    assert_fails(resume(Campaign::new(1).cases(99)), "past --cases 99");
    let settings = BTreeMap::from([("--allow".into(), "nsz".into())]);
    let allowing = Campaign::new(1).settings(settings);
    assert_fails(resume(allowing), "--allow is unset, not `nsz`");
}

#[test]
fn a_damaged_or_newer_checkpoint_is_refused_and_kept() {
    let out = tempdir().unwrap();
    let path = out.path().join("checkpoint.json");
    for (text, expected) in [
        ("{\"format\": 1, \"pl", "checkpoint.json is damaged"),
        ("{\"format\": 1}", "checkpoint.json is damaged"),
        ("{\"format\": 2}", "has format 2"),
    ] {
        fs::write(&path, text).unwrap();
        let result = campaign(out.path()).resume().run(&Toy::passing());
        assert_fails(result, expected);
        assert_eq!(fs::read_to_string(&path).unwrap(), text);
    }
}

#[test]
fn a_new_run_damages_nothing_of_an_earlier_one() {
    let (out, toy) = (tempdir().unwrap(), Toy::failing(3));
    campaign(out.path()).cases(20).run(&toy).unwrap();
    let earlier = files(out.path());
    let checkpoint = fs::read(out.path().join("checkpoint.json")).unwrap();
    // With the same seed, this run meets the same findings and then improves on them.
    campaign(out.path()).run(&toy).unwrap();
    let later = files(out.path());
    assert!(!earlier.is_empty() && later.len() > earlier.len());
    assert!(earlier.iter().all(|(name, text)| later[name] == *text));
    let set_aside = fs::read(out.path().join("earlier/1/checkpoint.json"));
    assert_eq!(set_aside.unwrap(), checkpoint);
}

#[test]
fn two_campaigns_cannot_share_a_folder() {
    let out = tempdir().unwrap();
    let _held = Store::open(out.path()).unwrap();
    let result = campaign(out.path()).run(&Toy::passing());
    assert_fails(result, "another campaign is using");
}

#[test]
fn known_bugs_are_set_apart_and_new_ones_are_not() {
    let (filed, out, toy) = (tempdir().unwrap(), tempdir().unwrap(), Toy::failing(3));
    let first = campaign(filed.path()).run(&toy).unwrap();
    let unfiled = &first.findings[2];
    fs::remove_file(unfiled.file.as_ref().unwrap()).unwrap();
    let keys = known_keys(filed.path()).unwrap();
    let second = campaign(out.path()).known(keys).run(&toy).unwrap();
    assert_eq!((second.known.len(), second.findings.len()), (4, 1));
    assert_eq!(second.findings[0].finding, unfiled.finding);
    assert_eq!(files(out.path()).len(), 2);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_a_clear_error_that_loses_nothing() {
    let (out, toy) = (tempdir().unwrap(), Toy::failing(3));
    campaign(out.path()).cases(1000).run(&toy).unwrap();
    let saved = files(out.path());
    // Each write to this device fails as on a full disk.
    let next_write = out.path().join(".unfinished-checkpoint.json.tmp");
    std::os::unix::fs::symlink("/dev/full", next_write).unwrap();
    assert_fails(campaign(out.path()).resume().run(&toy), "The disk is full");
    assert_eq!(files(out.path()), saved);
    let resumed = campaign(out.path()).resume().run(&toy).unwrap();
    assert_eq!(resumed.cases, 3011);
}
