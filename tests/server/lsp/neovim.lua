-- Edits doc.xml and book.dtd as a user would, and writes what Neovim shows to seen.json.
local seen = {}

local function codes(buffer)
  return vim.tbl_map(function(found) return found.code end, vim.diagnostic.get(buffer))
end

local function await(buffer, wanted)
  local function shown() return vim.deep_equal(codes(buffer), wanted) end
  assert(vim.wait(20000, shown, 10), "the diagnostics are " .. vim.inspect(codes(buffer)))
end

local function ask(method, params)
  local _, reply = next(assert(vim.lsp.buf_request_sync(0, method, params, 20000)))
  return reply.result
end

local function at_cursor() return vim.lsp.util.make_position_params(0, "utf-16") end

local function session()
  for _, file in ipairs({ "topic.dita", "map.ditamap" }) do
    vim.cmd("edit " .. file)
    await(0, { "missing-element" })
  end

  vim.cmd("edit doc.xml")
  local document = vim.api.nvim_get_current_buf()
  await(document, { "unexpected-element" })
  local found = vim.diagnostic.get(document)[1]
  seen.underlined = vim.fn.getline(found.lnum + 1):sub(found.col + 1, found.end_col)

  vim.fn.search("<em")
  vim.cmd("normal! df>")
  await(document, {})
  seen.completions = vim.tbl_map(
    function(item) return item.label end,
    ask("textDocument/completion", at_cursor()).items
  )

  vim.fn.search("book>")
  seen.hover = ask("textDocument/hover", at_cursor()).contents.value
  seen.symbol = ask("textDocument/documentSymbol", { textDocument = at_cursor().textDocument })[1].name
  vim.lsp.buf.definition()
  assert(vim.wait(20000, function() return vim.fn.expand("%:t") == "book.dtd" end, 10))
  seen.definition = vim.fn.expand("<cword>")

  vim.cmd([[substitute/title, subtitle?/((title, em) | (title, index))/]])
  await(0, { "nondeterministic-model" })
  await(document, { "nondeterministic-model", "missing-element" })
  local params = vim.lsp.util.make_range_params(0, "utf-16")
  params.context = { diagnostics = {} }
  vim.lsp.util.apply_workspace_edit(ask("textDocument/codeAction", params)[1].edit, "utf-16")
  await(0, {})
  seen.fixed = vim.fn.getline(".")
end

local ok, fault = pcall(session)
seen.fault = not ok and tostring(fault) or nil
vim.fn.writefile({ vim.fn.json_encode(seen) }, "seen.json")
vim.cmd("qall!")
