// The key that is signed in. It lasts as long as the tab, unless the device is to keep it.

const KEY = "gridclear-key";

/** Fires `change` when the key changes, and `data` when a request has changed something. */
export const events = new EventTarget();

export const session = {
  /** Why the last session ended, if its user did not end it. */
  notice: "",
  /** @returns {string | null} */
  key: () => sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY),
  /** @returns {boolean} */
  isKept: () => !sessionStorage.getItem(KEY) && !!localStorage.getItem(KEY),
  /** @type {(key: string, keep: boolean) => void} */
  begin(key, keep) {
    sessionStorage.removeItem(KEY);
    (keep ? localStorage : sessionStorage).setItem(KEY, key);
    session.notice = "";
    events.dispatchEvent(new Event("change"));
  },
  /** @type {(notice?: string) => void} */
  end(notice = "") {
    (session.isKept() ? localStorage : sessionStorage).removeItem(KEY);
    session.notice = notice;
    events.dispatchEvent(new Event("change"));
  },
};

// Another tab has signed in or out.
addEventListener("storage", () => events.dispatchEvent(new Event("change")));
