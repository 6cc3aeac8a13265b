local M = {}

---@type table<string, { extensions: string[], comment: string }>
local languages = {
  bitcoinscript = { extensions = { "btc", "bitcoinscript", "tapscript" }, comment = "# %s" },
  coinrelay = { extensions = { "crs", "csa" }, comment = "# %s" },
  loopscript = { extensions = { "loop" }, comment = "// %s" },
  slotvm = { extensions = { "slot" }, comment = "## %s" },
}

---@return string[]
function M.filetypes()
  return vim.tbl_keys(languages)
end

function M.register()
  local group = vim.api.nvim_create_augroup("stacklens.languages", {})
  for filetype, language in pairs(languages) do
    for _, extension in ipairs(language.extensions) do
      vim.filetype.add({ extension = { [extension] = filetype } })
    end
    vim.api.nvim_create_autocmd("FileType", {
      group = group,
      pattern = filetype,
      callback = function()
        vim.bo.commentstring = language.comment
      end,
    })
  end
end

return M
