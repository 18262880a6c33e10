"""From a study's runs to findings: paired differences, intervals and the reasons to distrust them."""
