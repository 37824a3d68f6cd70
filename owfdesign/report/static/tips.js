// Shows the data-tip of whatever is pointed at. It is set as text, never as markup, because it holds users' names.
(() => {
  const tip = document.getElementById("tip");
  const OFFSET = 14;

  function follow(event) {
    const source = event.target.closest?.("[data-tip]");
    tip.hidden = !source;
    if (!source) return;
    tip.textContent = source.dataset.tip;
    const beside = (pointer, size, room) =>
      Math.max(0, pointer + OFFSET + size > room ? pointer - OFFSET - size : pointer + OFFSET);
    tip.style.left = `${beside(event.clientX, tip.offsetWidth, document.documentElement.clientWidth)}px`;
    tip.style.top = `${beside(event.clientY, tip.offsetHeight, innerHeight)}px`;
  }

  document.addEventListener("pointermove", follow);
  document.addEventListener("pointerdown", follow);
  document.addEventListener("wheel", () => (tip.hidden = true), { passive: true });
})();
