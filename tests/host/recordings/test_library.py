"""The lists of cases, as training and evaluation see them."""

from aed_host._recordings.library import Library

HEADING = "record,start_s,end_s,class,cpr"


def library_of(folder, records, third=()):
    rows = [f"{record},0,8,other,none" for record in records]
    (folder / "segments.csv").write_text("\n".join([HEADING, *rows]))
    (folder / "third").mkdir()
    (folder / "third/segments.csv").write_text("\n".join([f"{HEADING},patient", *third]))
    return Library(folder)


def test_the_third_list_names_its_own_patients(tmp_path):
    third = ["ptbxl/1_hr,0,8,wide,none,ptbxl:7", "ptbxl/2_hr,0,8,child,none,ptbxl:7"]
    segments = library_of(tmp_path, ["mitdb/100"], third).segments
    assert [each.patient for each in segments] == ["mitdb/100", "ptbxl:7", "ptbxl:7"]


def test_alarms_with_near_numbers_are_one_patient_across_folders(tmp_path):
    records = ["alarms/v141l", "icu/a142s", "icu/t150s"]
    third = ["icu_cpr/v143l_190,0,16,other,manual,icu_cpr:v143l"]
    patients = [each.patient for each in library_of(tmp_path, records, third).segments]
    assert patients == ["alarms/v141l", "alarms/v141l", "icu/t150s", "alarms/v141l"]


def test_the_two_wrong_labels_are_left_out_of_a_folder_that_still_lists_them(tmp_path):
    segments = library_of(tmp_path, ["icu/a539l", "alarms/v146s", "icu/a103l"]).segments
    assert [each.record for each in segments] == ["icu/a103l"]
