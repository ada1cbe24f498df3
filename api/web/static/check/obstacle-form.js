// The form of one obstacle, to and from its entry in the request's `obstacles`.

const TYPED = ["name", "kind", "distance_m", "height_m", "foot_height_m", "trim_to_m", "transmittance"];
const WINTERS = { north: [11, 12, 1, 2, 3], south: [5, 6, 7, 8, 9] };

export function obstacleForm(form, study) {
  const { fate, leafless, summer_crown: crown, month: months, camera_height: cameraHeight } = form.elements;
  const part = (id) => form.querySelector(`#${id}`);
  const isBare = () => leafless.checked && fate.value !== "remove";

  let isMeasured = false;

  function showWhatApplies() {
    part("trimming").hidden = fate.value !== "trim";
    leafless.disabled = fate.value === "remove";
    part("leaf-fall").hidden = !isBare();
    form.elements.trim_to_m.required = fate.value === "trim";
    part("unmeasured").hidden = isMeasured;
    if (fate.value === "trim" && !isMeasured) part("measuring").open = true;
  }
  form.addEventListener("change", showWhatApplies);

  return {
    fill(entry, obstacle) {
      for (const name of TYPED) form.elements[name].value = entry[name] ?? "";
      isMeasured = obstacle.distance_m !== null;
      form.elements.name.placeholder = obstacle.name;
      fate.value = entry.remove ? "remove" : entry.trim_to_m == null ? "keep" : "trim";
      crown.checked = Boolean(entry.summer_crown);
      leafless.checked = entry.leafless_months?.length > 0 || Boolean(entry.deciduous) || crown.checked;
      const bare = entry.leafless_months?.length ? entry.leafless_months : WINTERS[study.scene.latitude < 0 ? "south" : "north"];
      for (const box of months) box.checked = bare.includes(Number(box.value));
      cameraHeight.value = study.state.camera_height ?? "";
      showWhatApplies();
    },

    read() {
      const values = Object.fromEntries(TYPED.map((name) => [name, form.elements[name].value.trim()]));
      const bare = [...months].filter((box) => box.checked && isBare()).map((box) => Number(box.value));
      values.remove = fate.value === "remove" || null;
      values.leafless_months = bare.length ? bare : null;
      values.deciduous = null;
      values.summer_crown = (crown.checked && bare.length > 0) || null;
      if (fate.value !== "trim") values.trim_to_m = null;
      if (!bare.length) values.transmittance = null;
      return { values, camera_height: cameraHeight.value.trim() || null };
    },
  };
}
