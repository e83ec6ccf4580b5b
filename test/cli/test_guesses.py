"""What the command assumes about columns, that it says so, and that options outrank it."""

import re

import pytest

from running import read_csv, refused, run, stored, workbook, write
from scratch import grouping, rows

pytestmark = pytest.mark.usefixtures("connection")


def normalizers(connection):
    return dict(rows(connection, "SELECT name, settings ->> 'normalizer' FROM unirust_rules"
                                 " WHERE settings ? 'normalizer'"))


def column(connection, attribute):
    return [values.get(attribute) for _, values in sorted(stored(connection).items())]


@pytest.mark.parametrize("text, uids, said", [
    ("name,ID\nAda,007\nBo,008\n", ["007", "008"], 'the uid is "ID"'),
    ("Customer Ref,name\nX,Ada\nQ,Bo\n", ["Q", "X"], 'the uid is "Customer Ref"'),
    ("Customer #,name\nX,Ada\nQ,Bo\n", ["Q", "X"], 'the uid is "Customer #"'),
    ("SKU,name\nX,Pen\nQ,Ink\n", ["Q", "X"], 'the uid is "SKU"'),
    ("House #,name\n7,Ada\n8,Bo\n", ["1", "2"], "the row's number"),
    (",name,city\n0,Ada,York\n1,Bo,Hull\n", ["0", "1"], 'the uid is "unnamed_1"'),
    ("email,name\na@x.org,Ada\nb@x.org,Bo\n", ["1", "2"], "the row's number"),
    ("name,tax id\nAda,90417\nBo,11283\n", ["1", "2"], "the row's number"),
    ("house no,name\n7,Ada\n8,Bo\n", ["1", "2"], "the row's number"),
    ("id,name\n7,Ada\n7,Bo\n", ["1", "2"], '"id" will not do, as lines 2 and 3 both have "7"'),
    ("id,name\n7,Ada\n,Bo\n", ["1", "2"], '"id" will not do, as line 3 has none'),
    ("id,city,valid_from\n7,York,2020-01-01\n7,Hull,2021-01-01\n", ["7"], 'the uid is "id"'),
], ids=range(12))
def test_the_uid(connection, text, uids, said):
    assert said in run("load", write("a.csv", text))
    assert sorted(stored(connection)) == [f"a {uid}" for uid in uids]


def test_a_uid_that_is_given(connection):
    a, b = write("a.csv", "id,name\n1,Ada\n2,Ada\n"), write("b.csv", "id,name\n8,Bo\n9,\n")
    assert "b.csv, line 3: the uid column \"name\" is empty" in refused("load", b, "--uid", "name")
    output = run("load", a, b, "--uid", "b:none", "--uid", "NAME")
    assert 'lines 2 and 3 both have "Ada". Rows that share a uid form one record' in output
    assert sorted(stored(connection)) == ["a Ada", "b 1", "b 2"]


def test_columns_pair_whatever_their_spelling(connection):
    run("load", write("a.csv", " FIRST  NAME ,E-mail,Surname,mobile\nAda,a@x.org,Byrne,m\n"),
        write("b.jsonl", '{"firstName": "Bo", "email": "b@x.org", "last_name": "Hale", "c": "n"}'),
        "--rename", "b.jsonl:c=mobile")
    run("load", write("c.csv", "firstname,family name\nCy,Reed\n"))
    assert stored(connection) == {
        "a 1": {"first_name": "Ada", "email": "a@x.org", "last_name": "Byrne", "mobile": "m"},
        "b 1": {"first_name": "Bo", "email": "b@x.org", "last_name": "Hale", "mobile": "n"},
        "c 1": {"first_name": "Cy", "last_name": "Reed"}}


def test_a_name_pairs_with_the_name_of_a_thing(connection):
    run("load", write("a.csv", "Product Name\nPen\n"), write("b.csv", "name\nInk\n"))
    assert column(connection, "name") == ["Pen", "Ink"]


def test_synonyms_in_one_file_stay_apart(connection):
    run("load", write("a.csv", "town,city\nOtley,Leeds\n"))
    assert stored(connection) == {"a 1": {"town": "Otley", "city": "Leeds"}}


def test_unpaired_columns_are_told_of():
    output = run("load", write("a.csv", "name,age\nAda,3\n"), write("b.csv", "name\nBo\n"),
                 write("c.csv", "nom\nCy\n"))
    assert "Only a has age" in output and "c.csv shares no compared column" in output


def test_awkward_names(connection):
    long = "é" * 70
    output = run("resolve", write("a.csv", f'tel,Tel,,perspective,{long}a,{long}b,"x""%s;--",fax\n'
                                           "a,b,c,d,e,f,g,h\n"), "--rename", "fax=tel")
    assert "Column 2 has no name of its own, and is called tel_2" in output
    assert stored(connection) == {"a 1": {
        "tel": "a|h", "tel_2": "b", "unnamed_3": "c", "source_perspective": "d", long[:27]: "e",
        long[:27] + "_2": "f", "x_s": "g"}}
    assert list(read_csv("result/records.csv")[0].values())[3:] == list("abcdefgh")


def test_json_lists_and_objects(connection):
    run("load", write("a.jsonl", '{"id": 1, "tel": "1"}\n'
                                 '{"id": 2, "tel": ["2", "3"], "home": {"City": "a\\\\b\\tc"}}\n'))
    assert stored(connection) == {"a 1": {"tel": "1"},
                                  "a 2": {"tel": "2|3", "home.city": "a\\b\tc"}}


def test_perspectives_are_named_apart(connection):
    workbook(Old=[["name"], ["Cy"]], New=[["name"], ["Di"]]).save("my book.xlsx")
    files = [write(name, "name\nAda\n") for name in ("2023/crm.csv", "2024/crm.csv", "x.csv",
                                                     "x.tsv", "y.csv", "caf\udce9.csv")]
    run("load", *files, "--sheet", "Old", "my book.xlsx", "--sheet=New", "--perspective=y.csv:web")
    assert set(stored(connection)) == {"2023/crm.csv 1", "2024/crm.csv 1", "x.csv 1", "x.tsv 1",
                                       "web 1", "caf\ufffd 1", "my book/Old 1", "my book/New 1"}


def test_normalizers(connection):
    row = "a@x.org,3 Jan 1980,+353 85 012 3456,020 7946 0001,90210.0,1,b@x.org"
    output = run("load", write("a.csv", "a,b,Mobile,fax,zip,room,c\n" + row),
                 "--normalizer", "c=exact")
    assert normalizers(connection) == {"a": "email", "b": "date", "mobile": "phone:353",
                                       "fax": "digits", "zip": "number", "c": "exact"}
    assert "a=email, b=date, mobile=phone:353" in output and "fax=phone:44" in output


def test_numbers_that_a_spreadsheet_changed(connection):
    output = run("load", write("a.csv", "zip,card\n02110,4.47701E+11\n"),
                 write("b.csv", "zip\n2110\n"), "--key", "zip")
    assert len(grouping(connection)) == 1 and column(connection, "zip") == ["02110", "2110"]
    assert 'a.csv: "card" has numbers such as 4.47701E+11' in output


def test_each_file_has_its_own_date_order(connection):
    output = run("load", write("a.csv", "born\n01/02/1980\n31/12/1980\n"),
                 write("b.csv", "born,joined\n2/1/1980,12/31/2020\n"),
                 write("c.csv", "born\n29252\n"), "--key", "born")
    assert column(connection, "born") == ["1980-02-01", "1980-12-31", "1980-02-01", "1980-02-01"]
    assert len(grouping(connection)) == 2
    assert 'a: "born" has the day first, as "31/12/1980" on line 3 shows' in output
    assert "month first, like the file's other dates" in output and "29252" in output


def test_a_late_date_settles_the_order(connection):
    run("load", write("a.csv", "born\n" + "01/02/1980\n" * 1500 + "02/13/1980\n"))
    assert set(column(connection, "born")) == {"1980-01-02", "1980-02-13"}


def test_doubtful_dates_are_asked_about(connection):
    doubtful = write("a.csv", "born\n03/03/1980\n01/02/1980\n")
    assert re.search('a.csv, line 3: "01/02/1980".*--date-order', refused("load", doubtful))
    assert re.search("line 2.* line 3", refused("load", write("b.csv", "born\n13/1/80\n1/13/80\n")))
    run("load", doubtful, "--date-order", "mdy")
    assert column(connection, "born") == ["1980-03-03", "1980-01-02"]
    assert normalizers(connection) == {"born": "date:mdy"}


def test_years_with_no_century(connection):
    assert "have no century" in run("load", write("a.csv", "born\n31/12/80\n"))
    assert column(connection, "born") == ["31/12/80"]


def test_validity_columns(connection):
    dated = [write("a.csv", "id,city,Since,Until\n1,York,01/02/2020,31/12/2020\n"
                            "1,Hull,01/01/2021,NULL\n1,Bath,01/01/2999,\n2,Ely,,01/02/2001\n"),
             "--valid-from", "since", "--valid-to", "until"]
    run("resolve", *dated, "--inclusive-end", "a.csv", "--history")
    golden = [(row["city"], row["valid_from"], row["valid_to"])
              for row in read_csv("result/golden.csv")]
    assert golden[:2] == [("York", "2020-02-01", "2021-01-01"),
                          ("Hull", "2021-01-01", "2999-01-01")]
    assert stored(connection)["a 2"] == {"city": "Ely"}
    run("resolve", *dated)
    assert [row["city"] for row in read_csv("result/golden.csv")] == ["Hull", "Ely"]


def test_misleading_columns_are_kept_but_not_compared(connection):
    text = "id,order no,created,start date,tax id,name,note,row,source\n" + "".join(
        f"{n},{n // 2},2020-01-{n % 28 + 1:02} 10:30,2019-{n % 12 + 1:02}-01,{n ** 5},n{n},m{n},{n}"
        f",s{n % 2}\n" for n in range(60))
    output = run("load", write("a.csv", text), write("b.csv", text), "--train", "--ignore", "note",
                 "--compare", "row")
    assert rows(connection, "SELECT attributes FROM unirust_rules WHERE kind = 'model'") == [
        [["name", "row", "tax_id"]]]
    assert set(stored(connection)["a 1"]) == {"order_no", "created", "start_date", "tax_id", "name",
                                              "note", "row", "source"}
    assert "order_no, which numbers the rows; created, which dates the row" in output
    assert "give --key id" in output


def test_a_shared_uid_can_be_a_key(connection):
    run("load", write("a.csv", "id,x\n1,p\n2,q\n"), write("b.csv", "ID,y\n2,r\n"), "--key", "id")
    assert frozenset({("entity", "a", "2"), ("entity", "b", "2")}) in grouping(connection)


def test_duplicate_free(connection):
    twice = "email\na@x.org\na@x.org\n"
    run("load", write("a.csv", twice), "--key", "email", "--duplicate-free", "a")
    assert len(grouping(connection)) == 2


@pytest.mark.parametrize("arguments, cause", [
    ("--uid nope", 'no column "nope". a.csv has "name"'), ("--date-order ymd", "dmy or mdy"),
    ("--duplicate-free b", '"b" is none of the files'), ("--rename name", "COLUMN=NAME"),
    ("--encoding hex", "--encoding takes"), ("--separator ab", "one character"),
    ("--header-line x", "takes a number"), ("--normalizer name=nope", "nope"),
    ("--sheet Data", "not a workbook"), ("./a.csv", "named twice"), ("b.csv", "no such file"),
    (".", "a folder"), ("--header-line 2", "no rows")])
def test_wrong_arguments(connection, arguments, cause):
    assert cause in refused("load", write("a.csv", "name\nAda\n"), *arguments.split())
    assert stored(connection) == {}
