// Browser storage, which a privacy setting may forbid. The page then just remembers nothing.

function area(name) {
  const attempt = (action) => {
    try {
      return action(window[name]);
    } catch {
      return null;
    }
  };
  return {
    get: (key) => attempt((store) => store.getItem(`scpmp.${key}`)),
    set: (key, value) =>
      attempt((store) =>
        value ? store.setItem(`scpmp.${key}`, value) : store.removeItem(`scpmp.${key}`),
      ),
  };
}

export const onDevice = area("localStorage");
export const inTab = area("sessionStorage");
