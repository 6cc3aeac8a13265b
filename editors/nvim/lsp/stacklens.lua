local run = require("stacklens.run")

---@param command lsp.Command
---@param context { bufnr: integer }
local function execute(command, context)
  run.execute(context.bufnr, command.command, command.arguments or {})
end

---@param _ lsp.Command
---@param context { bufnr: integer }
local function debug_script(_, context)
  require("stacklens.debug").start(context.bufnr)
end

---nvim-dap is looked for only now, as a plugin manager may load it after this plugin.
---@param params lsp.InitializeParams
local function before_init(params)
  params.initializationOptions = { showsReports = true, debugs = require("stacklens.debug").register() ~= nil }
end

---@param _ vim.lsp.Client
---@param buffer integer
local function on_attach(_, buffer)
  vim.lsp.inlay_hint.enable(true, { bufnr = buffer })
  local function refresh_lenses()
    vim.lsp.codelens.refresh({ bufnr = buffer })
  end
  refresh_lenses()
  vim.api.nvim_create_autocmd({ "TextChanged", "InsertLeave" }, {
    group = vim.api.nvim_create_augroup("stacklens.lenses." .. buffer, {}),
    buffer = buffer,
    callback = refresh_lenses,
  })
end

return {
  cmd = { require("stacklens.server").path(), "lsp" },
  filetypes = require("stacklens.languages").filetypes(),
  before_init = before_init,
  -- Neovim would drop the results of these commands.
  commands = {
    ["stacklens.run"] = execute,
    ["stacklens.evaluate"] = execute,
    ["stacklens.paths"] = execute,
    ["stacklens.debug"] = debug_script,
  },
  on_attach = on_attach,
}
