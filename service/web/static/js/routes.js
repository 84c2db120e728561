// The page's two addresses: `#/` for a new job and `#/jobs/ID` for a job.

let draft = null;

export const jobAddress = (id) => `#/jobs/${id}`;
export const shownJobId = () => /^#\/jobs\/([\w-]+)$/.exec(location.hash)?.[1];

export function showJob(id) {
  location.hash = jobAddress(id);
}

/** Opens the form, with a request document as its data if one is given. */
export function showForm(request = null) {
  draft = request;
  location.hash = "#/";
}

export function takeDraft() {
  const taken = draft;
  draft = null;
  return taken;
}
