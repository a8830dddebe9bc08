// Uses a report as a reader would, and leaves what it finds in an attribute of the body.
{
  const sensor = document.querySelector(".sensor");
  const fire = (type, across, down = 0.5) => {
    const box = sensor.getBoundingClientRect();
    const place = { clientX: box.left + across * box.width, clientY: box.top + down * box.height };
    document.elementFromPoint(place.clientX, place.clientY).dispatchEvent(new PointerEvent(type, place));
  };
  const readAt = (across, down) => {
    fire("pointermove", across, down);
    return [...document.querySelectorAll(".readout:not([hidden]) div")].map((line) => line.textContent);
  };
  sensor.scrollIntoView({ block: "center" });
  const found = {
    heading: document.querySelector("h1").textContent,
    text: document.body.innerText,
    overflows: document.documentElement.scrollWidth > innerWidth,
    corner: readAt(0.05, 0.05),
    middle: readAt(0.5),
  };
  fire("pointerdown", 0.5);
  fire("pointermove", 0.7);
  fire("pointerup", 0.7);
  found.zoomedMiddle = readAt(0.5);
  const ticks = (panel) => [...panel.querySelectorAll("text.x")].map((it) => it.textContent).join(" ");
  found.zoomedTicks = [...document.querySelectorAll(".zoomed")].map(ticks);
  document.querySelector(".tools button").click();
  found.middleAgain = readAt(0.5);
  addEventListener("load", () => {
    found.errors = errors;
    found.hacked = "hacked" in window;
    found.foreign = document.querySelectorAll("img, [src], [onerror], a:not([href^='#'], [href^='data:'])").length;
    document.body.dataset.found = btoa(String.fromCharCode(...new TextEncoder().encode(JSON.stringify(found))));
  });
}
