//! docs/tutorial.md, followed to the letter.

use std::fs;

use crate::support::weather_service::WeatherService;
use crate::support::{Run, Scratch, lysim, python, repository};

#[test]
fn the_tutorial_goes_from_a_location_to_an_outlook_and_from_a_spreadsheet_to_an_alert_and_its_queries_agree() {
    let (page, scratch) = (fs::read_to_string(repository("docs/tutorial.md")).unwrap(), Scratch::new());
    let service = WeatherService::start();
    let (pieces, mut printed, mut quoted): (Vec<&str>, _, _) = (page.split("```").collect(), String::new(), 0);
    for [prose, block] in pieces.as_chunks().0 {
        let (language, code) = block.split_once('\n').unwrap();
        match language {
            "csv" => drop(scratch.write(prose.rsplit('`').nth(1).unwrap(), code)),
            "sh" => {
                let run = |line: &str| {
                    service
                        .serves(&mut lysim(&line.split(' ').skip(1).collect::<Vec<_>>()))
                        .current_dir(scratch.path(""))
                        .text()
                };
                printed = code.lines().map(run).collect();
            }
            "python" => printed = python(&["-c", code]).current_dir(scratch.path("")).text(),
            _ => {
                let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
                assert!(words(&printed).contains(&words(code)), "the page quotes\n{code}\nbut it printed\n{printed}");
                quoted += 1;
            }
        }
    }
    assert_eq!(quoted, 5);
}
