;;; Edits doc.xml as a user would, and writes what Eglot shows to seen.json.  -*- lexical-binding: t -*-

(require 'json)
(require 'flymake)

(defun await (wanted)
  "Wait until the buffer's diagnostics underline the texts in WANTED."
  (let ((deadline (+ (float-time) 60)))
    (while (not (equal (underlined) wanted))
      (when (> (float-time) deadline)
        (error "The diagnostics underline %S, not %S" (underlined) wanted))
      (eglot--signal-textDocument/didChange) ; In batch mode Emacs is never idle.
      (accept-process-output nil 0.05)
      (flymake-start))))

(defun underlined ()
  (mapcar (lambda (found)
            (buffer-substring-no-properties
             (flymake-diagnostic-beg found) (flymake-diagnostic-end found)))
          (seq-filter (lambda (found) (eq (flymake-diagnostic-backend found) 'eglot-flymake-backend))
                      (flymake-diagnostics))))

(defun visit (file)
  (find-file file)
  (run-hooks 'post-command-hook))

(setq eglot-sync-connect 60
      eglot-connect-timeout 60
      eglot-confirm-server-initiated-edits nil)

(let (seen)
  (visit "doc.xml")
  (await '("<praa>"))
  (search-forward "<pr")
  (eglot-code-actions (point) (point) "quickfix" t)
  (await nil)
  (push (cons 'fixed (string-trim (thing-at-point 'line t))) seen)

  (goto-char (point-min))
  (search-forward "</para>")
  (insert "<")
  (eglot--signal-textDocument/didChange)
  (let ((table (nth 2 (eglot-completion-at-point))))
    (push (cons 'completions (mapcar #'substring-no-properties (all-completions "" table))) seen))

  (visit "book.dtd")
  (search-forward "(title, sub")
  (insert "x")
  (await '("subxtitle"))
  (visit "page.html")
  (push (cons 'html (if (eglot-managed-p) "managed" "left alone")) seen)
  (with-temp-file "seen.json" (insert (json-encode seen))))
