// Filters the list of units. Without scripts the list is simply whole.
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const [words, cluster, count] = ["find", "cluster", "count"].map((id) => document.getElementById(id));
const rows = [...document.querySelectorAll("#members tbody tr")];
const names = rows.map((row) => plain(row.cells[0].textContent));

function filter() {
  const wanted = plain(words.value).split(/\s+/);
  let shown = 0;
  rows.forEach((row, at) => {
    const inCluster = !cluster.value || row.cells[1].textContent === cluster.value;
    row.hidden = !(inCluster && wanted.every((word) => names[at].includes(word)));
    shown += !row.hidden;
  });
  count.value = `${shown} of ${rows.length}`;
}

words.addEventListener("input", filter);
cluster.addEventListener("change", filter);
document.getElementById("filters").hidden = false;
filter();
