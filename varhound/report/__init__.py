"""What a person looks at: report.html (`page`) and `varhound show` (`show`), which share one evidence picture."""
